import { expect, test } from "vitest";
import { ofcc, scratch } from "../support/cli.js";

const SITE = `switch s { dpid 1 }
gateway g { at s:1; mac 02:00:00:00:00:01; ip 10.0.0.1 }
users "u.csv"
`;

test.each([
  ["# ofcc-ignore misspelt-column;;", ";"],
  ["# ofcc-ignore misspelt-column||", "|"],
  ['"# ofcc-ignore misspelt-column: ours, not theirs",,', ","],
  ['"# ofcc-ignore misspelt-column";"";""\r\n;;', ";"],
])("%j silences a table's warning, and is no row", (comment, separator) => {
  const table = (header: string, row: string) =>
    [comment, header.replaceAll(",", separator), comment, row.replaceAll(",", separator)].join("\n");
  const cwd = scratch({
    "p.ofc": SITE,
    "u.csv": table("name,ip,van", "ann,10.0.0.9,1"),
    "l.csv": table("from,to,dealy", "a,b,1"),
  });
  for (const args of [
    ["check", "p.ofc"],
    ["import", "l.csv"],
  ]) {
    const { status, stdout, stderr } = ofcc(args, { cwd });
    expect(stdout + stderr).not.toMatch(/bad-ignore|misspelt-column/);
    expect(status).toBe(0);
  }
});
