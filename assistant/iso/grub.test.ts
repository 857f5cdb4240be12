import { expect, test } from "vitest";
import { addKernelArguments, hasSerialConsole, SERIAL_CONSOLE } from "./grub.js";

const MENU = `# proxmox-start-auto-installer starts it
if [ -f auto-installer-mode.toml ]; then
    menuentry 'Automated' --class debian {
        linux\t/boot/linux26 ro quiet proxmox-start-auto-installer\r
    }
fi
menuentry 'Serial' {
    linux /boot/linux26 ro proxmox-tui-mode console=ttyS0,115200
}
`;

test("changes the automated entry alone, and only once", () => {
  const changed = addKernelArguments(MENU, [SERIAL_CONSOLE]);
  expect(changed).toBe(MENU.replace("installer\r", "installer console=ttyS0,115200\r"));
  expect(addKernelArguments(changed, [SERIAL_CONSOLE])).toBe(changed);
  expect([hasSerialConsole(MENU), hasSerialConsole(changed)]).toEqual([false, true]);
});

test("refuses a menu with no automated entry", () => {
  expect(() => addKernelArguments("linux /boot/linux26 ro\n", [SERIAL_CONSOLE])).toThrow("[no-automated-entry]");
});
