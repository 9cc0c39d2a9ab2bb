// The table of an uploaded file's first rows, with a menu of roles above each column
// (pages/parts/role_table.py). A user's text only ever becomes `textContent` or an attribute.

/**
 * @typedef {object} Column
 * @property {string} name
 * @property {string} role Empty if the file could not even be split into a table.
 * @property {string} reason
 * @property {string[]} choices
 * @property {boolean} isDoubted
 * @property {number} faultyRow The row for which the file was refused, or 0.
 * @property {string[]} cells
 *
 * @typedef {{title: string, isNode: boolean, rows: number[], columns: Column[]}} RoleTable
 * @typedef {(column: string, role: string) => void} Report
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {string} [text]
 */
function append(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

/**
 * @param {HTMLElement} cell
 * @param {Column} column
 * @param {Report} report
 */
function addRoleMenu(cell, column, report) {
  const menu = append(cell, "select");
  for (const role of column.choices) menu.add(new Option(role, role, false, role === column.role));
  menu.disabled = column.choices.length < 2;
  menu.title = `${column.role}: ${column.reason}`;
  menu.setAttribute("aria-label", `Role of ${column.name}`);
  menu.addEventListener("change", () => report(column.name, menu.value));
}

/**
 * Returns the box that scrolls.
 * @param {HTMLElement} root
 * @param {RoleTable} table
 * @param {Report} report
 */
function drawTable(root, { title, rows, columns }, report) {
  const section = append(root, "section");
  const hasMenus = columns.some((column) => column.choices.length > 1);
  const unread = columns.some((column) => column.role) ? "" : "This is how it was split.";
  const hint = hasMenus ? "Each menu shows and sets a column's role." : unread;
  append(append(section, "p", `${title}. `), "span", root.children.length > 1 ? "" : hint);
  const box = append(section, "div");
  box.tabIndex = 0;
  const table = append(box, "table");
  const head = append(append(table, "thead"), "tr");
  append(head, "th", "row").scope = "col";
  const body = append(table, "tbody");
  const lines = rows.map((row) => {
    const line = append(body, "tr");
    append(line, "th", row.toLocaleString("en-US")).scope = "row";
    return line;
  });
  for (const column of columns) {
    const heading = append(head, "th");
    heading.scope = "col";
    if (column.role) addRoleMenu(heading, column, report);
    append(heading, "b", column.name).title = column.name;
    const cells = lines.map((line, at) => append(line, "td", column.cells[at]));
    for (const cell of [heading, ...cells]) {
      cell.dataset.role = column.role;
      cell.classList.toggle("kmo-doubted", column.isDoubted);
    }
    cells[rows.indexOf(column.faultyRow)]?.classList.add("kmo-faulty");
  }
  return box;
}

/**
 * @param {object} component
 * @param {HTMLElement} component.parentElement
 * @param {{tables: RoleTable[]}} component.data
 * @param {(name: string, value: object) => void} component.setTriggerValue
 */
export default function showRoles({ parentElement, data, setTriggerValue }) {
  const old = parentElement.querySelector(".kmo-roles");
  const content = JSON.stringify(data);
  const names = JSON.stringify(data.tables.map(({ columns }) => columns.map(({ name }) => name)));
  if (old instanceof HTMLElement && old.dataset.content === content) return;
  // After a change of role, the same columns stay in view and the same menu keeps the focus.
  const isSameFile = old instanceof HTMLElement && old.dataset.names === names;
  const offsets = [...(old?.querySelectorAll("section > div") ?? [])].map((box) => box.scrollLeft);
  const focused = [...(old?.querySelectorAll("select") ?? [])].findIndex((menu) =>
    menu.matches(":focus"),
  );
  old?.remove();
  const root = append(parentElement, "div");
  root.className = "kmo-roles";
  Object.assign(root.dataset, { content, names });
  data.tables.forEach((table, at) => {
    const { isNode } = table;
    const box = drawTable(root, table, (column, role) =>
      setTriggerValue("role", { column, role, isNode }),
    );
    const marked = box.querySelector(".kmo-faulty") ?? box.querySelector(".kmo-doubted");
    if (isSameFile) box.scrollLeft = offsets[at];
    else if (marked instanceof HTMLElement)
      box.scrollLeft = marked.offsetLeft - box.clientWidth / 2;
  });
  if (isSameFile) root.querySelectorAll("select")[focused]?.focus({ preventScroll: true });
}
