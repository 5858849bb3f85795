// U-Boot's way to its prompt is no driver mistake, on any board.
import { expect, test } from "vitest";
import { bootUBoot } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { LOG_EVERY_REPORT, unexplainedReports } from "../support/reports.ts";

test.each([
  ["chipUBoot", "chip-pro"],
  ["chipProUBoot", "chip-pro"],
  ["evbUBoot", "gr8-evb"],
])("%s reaches its prompt on %s with no unexplained report", async (guest, board) => {
  const gr8 = await bootUBoot([guests[guest]().image, "--board", board, ...LOG_EVERY_REPORT]);
  expect(await unexplainedReports(gr8, "U-Boot")).toEqual([]);
});
