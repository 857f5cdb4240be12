import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { expect, test, vi } from "vitest";
import { createNetwork, startDnsmasq } from "./netns.js";

test("hosts get leases, reach each other, and leave the machine as it was", async () => {
  const resolvers = readFileSync("/etc/resolv.conf", "utf8");
  const network = await createNetwork();
  const server = await network.addHost("server", { address: "192.0.2.1/24" });
  const client = await network.addHost("client", { mac: "02:00:00:00:00:07" });
  await startDnsmasq(server, [
    "dhcp-range=192.0.2.50,192.0.2.60",
    "dhcp-host=02:00:00:00:00:07,192.0.2.57",
    "domain=lab.test",
  ]);
  expect(await client.dhclient()).toContain("fixed-address 192.0.2.57;");
  expect(await server.sh("ls -A /var/lib/dhcp; ls /sys/class/net")).toBe("eth0\nlo");
  expect(client.read("/etc/resolv.conf")).toContain("search lab.test");

  createServer((request, reply) => reply.end(request.socket.remoteAddress)).listen(await server.listen(80));
  const connection = await client.connect(80, "192.0.2.1");
  connection.write("GET / HTTP/1.0\r\n\r\n");
  expect(String(await once(connection, "data"))).toContain("192.0.2.57");

  const [listener, sender] = [await server.udp(9), await client.udp(0)];
  sender.send("hello", 9, "192.0.2.1");
  expect(String((await once(listener, "message"))[0])).toBe("hello");

  const daemon = `/proc/${client.read("/run/dhclient.pid").trim()}/ns/net`;
  expect(existsSync(daemon)).toBe(true);
  await network.close();
  await vi.waitFor(() => expect(existsSync(daemon)).toBe(false), 30_000);
  expect(readFileSync("/etc/resolv.conf", "utf8")).toBe(resolvers);
});
