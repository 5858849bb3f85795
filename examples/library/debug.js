// Runs to a moment of interest, lets GDB look around, and goes on once it has left. Run it with node.
import { createMachine } from "gr8-gdbserver";
import { image } from "./demo.js";

const machine = await createMachine({ image });
await machine.runUntilText("tick 10");

const server = await machine.serveGdb();
console.log(`gdb-multiarch ${image} -ex 'target remote ${server.host}:${server.port}'`);
await server.waitForDisconnect();
await server.close();

const [line] = await machine.runUntilLine(/^tick .* off$/);
console.log(line);
await machine.close();
