import { once } from "node:events";
import { connect as connectPlain } from "node:net";
import { connect } from "node:tls";
import fc from "fast-check";
import { expect, test } from "vitest";
import { machineBody, POOL_SITE, serve } from "../../test-support/server.js";
import { listMachines } from "../storage/machines.js";

function rawRequest(machine) {
  const body = JSON.stringify(machineBody(machine));
  return `POST /answer HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

async function open(port) {
  const socket = connect({ host: "127.0.0.1", port, rejectUnauthorized: false }).on("error", () => {});
  await once(socket, "secureConnect");
  return socket;
}

const closed = (socket) =>
  new Promise((resolve) =>
    socket
      .on("error", () => {})
      .resume()
      .on("close", resolve),
  );

test("clients that stall are cut off, and hold up nobody", async () => {
  const { port, ask, db } = await serve(POOL_SITE);
  const [silent, inHeaders, dripping] = await Promise.all([open(port), open(port), open(port)]);
  const cutOff = Promise.all([connectPlain(port, "127.0.0.1"), silent, inHeaders, dripping].map(closed));
  inHeaders.write(rawRequest(1).slice(0, 30));
  let sent = 120;
  dripping.write(rawRequest(2).slice(0, sent));
  const drip = setInterval(() => dripping.write(rawRequest(2)[sent++]), 500);
  expect((await ask(machineBody(3))).status).toBe(200);
  await cutOff;
  clearInterval(drip);
  expect((await listMachines(db)).map(({ serial }) => serial)).toEqual(["SN3"]);
});

test("clients that vanish at any point get the same answer when they return, and nobody else's address", async () => {
  const { port, ask, db } = await serve(POOL_SITE);
  const cuts = fc.sample(fc.oneof(fc.nat(700), fc.constant(10_000)), { seed: 7, numRuns: 40 });
  for (const [machine, cut] of cuts.entries()) {
    const socket = await open(port);
    socket.write(rawRequest(machine + 1).slice(0, cut), () => socket.destroy());
  }
  const replies = await Promise.all(cuts.map((_, machine) => ask(machineBody(machine + 1))));
  expect(new Set(replies.map(({ answer }) => answer.network.cidr)).size).toBe(40);
  expect((await listMachines(db)).map(({ address }) => Number(address.split(".")[3])).sort((a, b) => a - b)).toEqual(
    cuts.map((_, index) => 10 + index),
  );
});
