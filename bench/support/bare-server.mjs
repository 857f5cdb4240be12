// The yardstick: one Fastify route over TLS that parses the JSON body and returns a fixed text of an answer's size.
import { readFileSync } from "node:fs";
import Fastify from "fastify";

const pem = readFileSync(process.argv[2]);
const reply = "x".repeat(750);
const app = Fastify({ https: { cert: pem, key: pem } }).post("/answer", async () => reply);
console.log(`URL ${await app.listen({ host: "127.0.0.1", port: 0 })}/answer`);
