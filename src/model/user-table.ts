// `users "people.csv"`: each row is read as the `user` statement that it stands for, so both mean exactly the same.
import type { SourceFile, Span } from "../diagnostics/source.js";
import { readTable, type Row } from "../formats/table.js";
import { append } from "../support/maps.js";
import { textOf, type Item, type Statement } from "../syntax/tree.js";
import { readStatement } from "./forms/statement.js";
import type { Located, Naming, Reading } from "./forms/form.js";
import { declarations, type DraftOf, type Drafts } from "./language/declarations.js";
import type { Reference } from "./names.js";
import { Problem } from "./values/problem.js";
import { readNewName } from "./values/words.js";

const COLUMNS = {
  name: { required: true, aliases: ["user", "user name"] },
  ip: { aliases: ["ip address", "ips", "ip addresses", "address"] },
  mac: { aliases: ["mac address", "macs", "mac addresses"] },
  at: {},
  vlan: { aliases: ["vlan id"] },
  group: { aliases: ["groups"] },
};
type Column = keyof typeof COLUMNS;

/** A cell of the `group` column. */
export interface Membership {
  readonly group: Located<string>;
  readonly user: Naming;
}

export function readUserTable(
  file: SourceFile,
  reading: Reading,
  users: DraftOf<"user">[],
  memberships: Membership[],
): void {
  const { diagnostics } = reading;
  const rows = readTable(file, COLUMNS, {
    onRagged: ({ diagnostic: { code, span, message, hint } }) => {
      diagnostics.report(code, span, message, { hint });
      for (const word of textOf(span!).split(/[^\w-]+/)) reading.excused.add(word);
    },
  });
  const addressed = rows.length === 0 || rows[0].has("ip") || rows[0].has("mac");
  if (!addressed) {
    diagnostics.report("table-header", rows[0].span(), `${file.path} has neither an "ip" nor a "mac" column`, {
      hint: "Add one of them to its header.",
    });
  }
  for (const row of rows) {
    if (!row.text("name")) {
      diagnostics.report("missing-property", row.span(), "this user has no name", {
        hint: 'Fill in the "name" column, or remove the row.',
      });
      continue;
    }
    readStatement(statementOf(row), declarations, reading, (_, [draft]) => {
      const user = draft as DraftOf<"user">;
      users.push(addressed ? user : { ...user, damaged: true });
      for (const item of wordsIn(row, "group")) {
        const name = readNewName(item.text);
        if (name instanceof Problem) name.report(diagnostics, item);
        else memberships.push({ group: { value: name, span: item }, user: user.naming });
      }
    });
  }
}

/** Adds users to the groups that their rows name, and declares those that no `group` statement does. */
export function joinGroups(memberships: readonly Membership[], groups: Drafts["group"], reading: Reading): void {
  const positions = new Map(groups.map(({ naming }, index) => [naming.value, index]));
  const joined = new Map<number, Reference<"user">[]>();
  for (const { group, user } of memberships) {
    let position = positions.get(group.value);
    if (position === undefined) {
      const naming: Naming = { kind: "group", ...group };
      reading.namings.push(naming);
      positions.set(
        group.value,
        (position = groups.push({ naming, values: { members: [] }, spans: {}, damaged: false }) - 1),
      );
    } else reading.references.push({ name: group.value, span: group.span, kinds: ["group"], target: undefined });
    append(joined, position, { name: user.value, span: group.span, kinds: ["user"], target: user });
  }
  for (const [position, members] of joined) {
    groups[position] = { ...groups[position], values: { members: [...groups[position].values.members, ...members] } };
  }
}

function statementOf(row: Row<Column>): Statement {
  const whole = row.span();
  const statements = (["ip", "mac", "at", "vlan"] as const).flatMap((column) =>
    wordsIn(row, column).map((item): Statement => ({
      file: item.file,
      start: item.start,
      end: item.end,
      items: [wordAt(item, column), item],
    })),
  );
  const name = row.span("name");
  return { ...whole, items: [wordAt(name, "user"), wordAt(name, row.text("name"))], block: { ...whole, statements } };
}

/** A cell may hold several values, parted by spaces, commas or semicolons. */
function wordsIn(row: Row<Column>, column: Column): Item[] {
  if (!row.text(column)) return [];
  const { file, start, end } = row.span(column);
  return [...row.text(column).matchAll(/[^\s,;]+/g)].map(({ 0: text, index }) =>
    wordAt({ file, start: Math.min(start + index, end), end: Math.min(start + index + text.length, end) }, text),
  );
}

function wordAt({ file, start, end }: Span, text: string): Item {
  return { file, start, end, kind: "word", text };
}
