#!/usr/bin/env node
// Entry point of the gr8 command.
export {};
