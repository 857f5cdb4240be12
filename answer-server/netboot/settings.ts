import Type from "typebox";
import { OptionalBoolean, OptionalList, OptionalText, section } from "../site/shape.js";

const Interface = Type.String({ minLength: 1 });

export const DEFAULT_HTTP_PORT = 8080;

/** The sections of `answerback.toml` that this part adds. A service is on when its section is there. */
export const NETBOOT_SECTIONS = {
  netboot: section({
    interface: Interface,
    address: OptionalText,
    "http-port": Type.Optional(Type.Integer({ minimum: 1, maximum: 65535 })),
    tftp: OptionalBoolean,
    "ipxe-bios": OptionalText,
    "ipxe-uefi": OptionalText,
    "kernel-arguments": OptionalList,
  }),
  discovery: section({
    domain: OptionalText,
    "announce-token": OptionalBoolean,
    "proxy-dhcp": section({ interface: Interface }),
    dhcp: section({
      interface: Interface,
      range: Type.String(),
      gateway: OptionalText,
      dns: OptionalText,
      "lease-minutes": Type.Optional(Type.Integer({ minimum: 2, maximum: 525_600 })),
    }),
    dns: section({ interface: Interface }),
  }),
  redfish: section({
    user: OptionalText,
    "password-secret": OptionalText,
    "server-url": OptionalText,
    "eject-seconds": Type.Optional(Type.Integer({ minimum: 0, maximum: 86_400 })),
  }),
};
