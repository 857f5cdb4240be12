import { expect, test } from "vitest";
import { MESSAGE_TYPE, messageType, textOption } from "../../../fetch-answer/dhcp/codec.js";
import { ANNOUNCEMENT, CLIENTS, dhcpRequest, octets } from "../../../test-support/netboot.js";
import { answerAsBootServer, answerAsProxy } from "./proxy.js";

const MAC = "52:54:00:00:00:01";
const SERVER = "192.0.2.1";
const SENDER = { address: "192.0.2.77", port: 4011 };
const SCRIPT = "http://192.0.2.1:8080/boot.ipxe";

test.each([
  ["bios", "ipxe-bios.kpxe", "PXEClient", true],
  ["romIpxe", "ipxe-bios.kpxe", "PXEClient", true],
  ["uefi", "ipxe-uefi.efi", "PXEClient", false],
  ["uefi9", "ipxe-uefi.efi", "PXEClient", false],
  ["http", "http://192.0.2.1:8080/ipxe-uefi.efi", "HTTPClient", false],
  ["biosIpxe", SCRIPT, "PXEClient", true],
  ["uefiIpxe", SCRIPT, "PXEClient", true],
] as const)("offers the %s client %s, and no address", (client, file, vendorClass, bootsAtOnce) => {
  const reply = answerAsProxy(dhcpRequest("discover", MAC, CLIENTS[client]), SERVER, ANNOUNCEMENT);
  expect(reply).toMatchObject({ port: 68, message: { yiaddr: "0.0.0.0", siaddr: SERVER, file } });
  expect(reply && [textOption(reply.message, 60), reply.message.options.has(43)]).toEqual([vendorClass, bootsAtOnce]);
});

test.each([
  ["an operating system", dhcpRequest("discover", MAC, CLIENTS.installer)],
  ["firmware that cannot run Proxmox", dhcpRequest("discover", MAC, CLIENTS.arm)],
  ["a request for an address", dhcpRequest("request", MAC, CLIENTS.bios)],
  ["a relayed request", dhcpRequest("discover", MAC, CLIENTS.bios, { giaddr: "198.51.100.1" })],
  ["DHCPINFORM for other options", dhcpRequest("inform", MAC, { 55: [6, 252] })],
])("stays silent to %s", (_, request) => {
  expect(answerAsProxy(request, SERVER, ANNOUNCEMENT)).toBeUndefined();
});

test("names the answer server to a client that asks by DHCPINFORM", () => {
  const reply = answerAsProxy(dhcpRequest("inform", MAC, CLIENTS.installer), SERVER, ANNOUNCEMENT);
  expect(reply && [250, 251].map((code) => textOption(reply.message, code))).toEqual([
    ANNOUNCEMENT.url,
    ANNOUNCEMENT.fingerprint,
  ]);
});

test("the boot server replies to the sender, with its machine id", () => {
  const machineId = Array.from({ length: 17 }, (_, index) => index);
  const request = dhcpRequest("request", MAC, { ...CLIENTS.uefi, 97: machineId }, { ciaddr: SENDER.address });
  const reply = answerAsBootServer(request, SENDER, SERVER, ANNOUNCEMENT);
  expect(reply).toMatchObject({ ...SENDER, message: { file: "ipxe-uefi.efi" } });
  expect(reply && [messageType(reply.message), reply.message.options.get(97)]).toEqual([
    MESSAGE_TYPE.ack,
    Buffer.from(machineId),
  ]);
});

test("the boot server stays silent to a request for another server", () => {
  const request = dhcpRequest("request", MAC, { ...CLIENTS.uefi, 54: octets("192.0.2.2") });
  expect(answerAsBootServer(request, SENDER, SERVER, ANNOUNCEMENT)).toBeUndefined();
});
