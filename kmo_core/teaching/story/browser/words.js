// Fills in the entries of the text file, writes numbers in its formats, and builds elements.
// Words reach the page only as text nodes and attribute values, so no entry can inject markup.

/** @typedef {Record<string, string | number>} Values */

/** The symbol of T, a name such as k-means++, or a short formula such as k = 3. */
const UNBREAKABLE = /(□|\bk-[a-z]+[-+]*|(?<!\S)\S [=+] \S{1,4}(?!\S))/;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function create(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * Running text, with its *terms* in bold.
 * @param {string} text
 */
export function emphasize(text) {
  return text.split("*").flatMap((part, at) => {
    if (at % 2) return [create("b", "", part)];
    return part
      .split(UNBREAKABLE)
      .map((piece, at) =>
        at % 2 ? create("span", piece === "□" ? "story-square" : "story-unbroken", piece) : piece,
      );
  });
}

export class Words {
  /**
   * @param {Record<string, string>} entries
   * @param {Values} values What the {placeholders} stand for, unless a call says otherwise.
   * @param {string} table The table of the names that have no dot.
   */
  constructor(entries, values, table = "") {
    this.entries = entries;
    this.values = values;
    this.table = table;
  }

  /** @type {(table: string, values?: Values) => Words} */
  within(table, values = {}) {
    return new Words(this.entries, { ...this.values, ...values }, table);
  }

  /**
   * @param {string} name
   * @returns {string | undefined}
   */
  entry(name) {
    return this.entries[name.includes(".") ? name : `${this.table}.${name}`];
  }

  /**
   * The entry with its values and its stars, or "" if there is none.
   * @type {(name: string, values?: Values) => string}
   */
  marked(name, values = {}) {
    return (this.entry(name) ?? "").replace(/\{(\w+)\}/g, (_, key) => {
      const value = values[key] ?? this.values[key];
      return typeof value === "number" ? this.number(value) : String(value);
    });
  }

  /** @type {(name: string, values?: Values) => string} */
  say(name, values) {
    return this.marked(name, values).replaceAll("*", "");
  }

  /** @type {(value: number | bigint, decimals?: number) => string} */
  number(value, decimals = 0) {
    const digits = typeof value === "bigint" ? String(value) : value.toFixed(decimals);
    const [whole, fraction] = digits.replace("-", Number(digits) ? "−" : "").split(".");
    const grouped = whole.replace(/\B(?=(\d{3})+$)/g, () => this.entries["numbers.thousands"]);
    return fraction ? grouped + this.entries["numbers.decimal"] + fraction : grouped;
  }

  /**
   * A huge count to two digits, such as 6.4 × 10¹¹.
   * @param {bigint} count
   */
  roughly(count) {
    const [number, power] = Number(count).toExponential(1).split("e+");
    const exponent = [...power].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]).join("");
    const text = this.say("numbers.power", { number: this.number(Number(number), 1), exponent });
    return text.replaceAll(" ", "\u00a0");
  }

  /** @type {(share: number, decimals?: number) => string} */
  percent(share, decimals = 0) {
    return this.say("numbers.percent", { number: this.number(100 * share, decimals) });
  }

  /**
   * Rounded up to one decimal, so that "within" stays true.
   * @param {number} share
   */
  percentAbove(share) {
    return this.percent(Math.ceil(1000 * share - 1e-9) / 1000, 1);
  }

  /** @type {(ratio: number, decimals?: number) => string} */
  times(ratio, decimals = 2) {
    return this.say("numbers.times", { number: this.number(ratio, decimals) });
  }

  /** @param {number} weight */
  weight(weight) {
    return this.say("numbers.weight", { number: weight });
  }
}
