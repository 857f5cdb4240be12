// The `dhcp` package ships no types. These cover the one file of it that we use.
declare module "dhcp/lib/protocol.js" {
  interface Header {
    op: number;
    htype: number;
    hlen: number;
    hops: number;
    xid: number;
    secs: number;
    flags: number;
    ciaddr: string;
    yiaddr: string;
    siaddr: string;
    giaddr: string;
    chaddr: string;
    sname: string;
    file: string;
    options: Record<number, unknown>;
  }

  const protocol: {
    parse(bytes: Buffer): Header & { magicCookie: number };
    format(message: Header): { _data: Buffer };
  };
  export default protocol;
}
