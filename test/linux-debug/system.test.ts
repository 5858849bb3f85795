// Tasks and modules on Debian's kernel, which has no names for its variables.
import { compileDebianModule } from "../../scripts/guests/debian-module.js";
import { guests } from "../support/guests.ts";
import { testSystem } from "./system.ts";

testSystem({ linux: guests.linux, compileModule: compileDebianModule });
