#!/usr/bin/env node
const { join } = require("node:path");
const { main } = require("../lib/cli.cjs");

main(join(__dirname, ".."));
