// A table that sorts, searches and pages. Only the rows in view are in the document.

const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;
const SHORT_TABLE = 30; // shown whole: a second page for a few rows is a nuisance
const PAPER_WIDTH = 685; // A4 within the margins of page.css

// From the decimal point on, in digits. A point or a minus is about half as wide as one.
function fractionWidth(text) {
  const fraction = text.replace(/^-?[\d,]*/, "");
  return text.includes(" ") ? NaN : fraction.length - (fraction.match(/[.-]/g)?.length ?? 0) / 2;
}

// A list wraps between its ids, and not at the hyphen of P-12.
function cellOf(kind, text) {
  const pieces = kind === "number" ? [text] : text.split(/(\S+-\S+)/);
  return make("td", kind, ...pieces.map((piece, at) => (at % 2 && piece.length < 24 ? make("code", "", piece) : piece)));
}

class DataTable {
  constructor(section, data, map) {
    Object.assign(this, { section, data, map, page: 0, chosen: null, query: "" });
    this.headers = [...section.querySelectorAll("th")];
    this.all = (data.columns[0]?.text ?? []).map((_, row) => row);
    this.sorted = this.shown = this.all;
    this.pageSize = this.all.length <= SHORT_TABLE ? SHORT_TABLE : 10;
    this.part(".pages").hidden = this.all.length <= SHORT_TABLE;
    if (this.all.length > 1) {
      const onMap = this.all.some((row) => this.isOnMap(row));
      this.part(".hint").textContent = `Click a heading to sort${onMap ? ", or a row to find it on the map" : ""}.`;
    }
    this.listen();
    this.render();
    addEventListener("resize", () => this.fit());
    addEventListener("beforeprint", () => this.fit(PAPER_WIDTH));
    addEventListener("afterprint", () => this.fit());
  }

  // Where the columns would run off a phone or a sheet, each row becomes a block of labelled figures.
  fit(paper) {
    const [table, { classList }] = [this.part("table"), this.section];
    classList.remove("stacked");
    table.classList.toggle("on-paper", Boolean(paper));
    table.style.width = paper ? `${paper}px` : "";
    const overflows = table.offsetWidth > (paper ?? this.section.clientWidth) + 1;
    table.style.width = "";
    classList.toggle("stacked", overflows);
  }

  part(selector) {
    return this.section.querySelector(selector);
  }

  listen() {
    this.headers.forEach((header, column) => header.addEventListener("click", () => this.sortBy(column)));
    this.part("input")?.addEventListener("input", (event) => {
      this.query = event.target.value.trim().toLowerCase();
      this.filter();
    });
    this.part("select").addEventListener("change", (event) => {
      this.pageSize = Number(event.target.value);
      this.turnTo(0);
    });
    this.part(".previous").addEventListener("click", () => this.turnTo(this.page - 1));
    this.part(".next").addEventListener("click", () => this.turnTo(this.page + 1));
  }

  // Figures start from the largest and names from A. The third click restores the first order.
  sortBy(column) {
    const { text, rank } = this.data.columns[column];
    const turns = rank ? ["descending", "ascending"] : ["ascending", "descending"];
    const direction = turns[turns.indexOf(this.headers[column].getAttribute("aria-sort")) + 1];
    this.headers.forEach((header) => header.removeAttribute("aria-sort"));
    this.sorted = this.all;
    if (direction) {
      this.headers[column].setAttribute("aria-sort", direction);
      const sign = direction === "ascending" ? 1 : -1;
      const blank = (row) => (rank ? rank[row] === null : text[row] === "-");
      const compare = rank ? (a, b) => rank[a] - rank[b] : (a, b) => naturalOrder(text[a], text[b]);
      this.sorted = [...this.all].sort((a, b) => blank(a) - blank(b) || sign * compare(a, b));
    }
    this.filter();
  }

  // What a search looks in: names, with those cut from a long list, or every cell if a table has none.
  words(row) {
    const names = this.data.columns.filter((column) => !column.rank);
    const cells = (names.length ? names : this.data.columns).map((column) => column.text[row]);
    const ids = Object.entries(this.placesOf(row)).flatMap(([element, found]) =>
      found.map((index) => this.map.data[element].ids[index]),
    );
    return [...cells, ...ids].map((word) => word.toLowerCase());
  }

  filter() {
    this.shown = this.sorted;
    if (this.query) {
      const words = (this.allWords ??= this.all.map((row) => this.words(row)));
      const matching = this.sorted.filter((row) => words[row].some((word) => word.includes(this.query)));
      // P-1 must not be lost among P-10 to P-1999.
      const inexact = (row) => this.sorted === this.all && !words[row].includes(this.query);
      this.shown = matching.sort((a, b) => inexact(a) - inexact(b));
    }
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    this.render();
  }

  placesOf(row) {
    return { link: this.data.places.link?.[row] ?? [], node: this.data.places.node?.[row] ?? [] };
  }

  isOnMap(row) {
    return Object.values(this.data.places).some((places) => places[row].length);
  }

  render() {
    const first = this.page * this.pageSize;
    const rows = this.shown.slice(first, first + this.pageSize);
    this.part("tbody").replaceChildren(...rows.map((row) => this.rowElement(row)));
    this.alignDecimals();
    this.fit();
    this.part(".previous").disabled = !first;
    this.part(".next").disabled = first + rows.length >= this.shown.length;
    this.part(".status").textContent = this.status(first, rows.length);
  }

  alignDecimals() {
    const rows = [...this.part("tbody").rows];
    this.data.columns.forEach(({ rank }, column) => {
      if (!rank) return;
      const cells = rows.map((row) => row.cells[column]);
      const widths = cells.map((cell) => fractionWidth(cell.textContent));
      const widest = Math.max(...widths);
      // With an interval among them, the widest is not a number and nothing moves.
      if (widest) cells.forEach((cell, at) => cell.style.setProperty("--pad", `${widest - widths[at]}ch`));
    });
  }

  status(first, count) {
    const { total, file } = this.data;
    const cut = this.all.length < total;
    const held = cut ? ` This page holds the first ${grouped(this.all.length)} of ${grouped(total)}; ${file} has all.` : "";
    if (!count) return this.query ? `No row matches “${this.query}”.${held}` : "None.";
    if (count === total) return "";
    const which = this.query ? ` that match “${this.query}”` : "";
    return `Rows ${grouped(first + 1)} to ${grouped(first + count)} of ${grouped(this.shown.length)}${which}.${held}`;
  }

  rowElement(row) {
    const cells = this.data.columns.map(({ text }, column) => cellOf(this.headers[column].className, text[row]));
    cells.forEach((cell, column) => {
      cell.dataset.label = this.headers[column].textContent;
      cell.toggleAttribute("data-blank", cell.textContent === "-");
    });
    const element = make("tr", row === this.chosen ? "chosen" : "", ...cells);
    if (this.isOnMap(row)) {
      element.tabIndex = 0;
      element.addEventListener("click", () => getSelection().isCollapsed && this.choose(row, element));
      element.addEventListener("keydown", (event) => event.key === "Enter" && this.choose(row, element));
    }
    return element;
  }

  choose(row, element) {
    const cells = this.data.columns.map(({ text }, column) => [this.headers[column].textContent, text[row]]);
    const [[label, name], ...others] = cells;
    const named = this.headers[0].matches(".link, .node");
    const title = named ? `${label} ${name}` : this.part("h2").textContent;
    this.map.find({
      ...this.placesOf(row),
      card: { title, figures: (named ? others : cells).filter(([, text]) => text !== "-") },
      back: () => {
        const marked = this.part("tr.chosen");
        (marked ?? this.section).scrollIntoView({ block: "center" });
        marked?.focus();
      },
      forget: () => {
        this.chosen = null;
        this.part("tr.chosen")?.classList.remove("chosen");
      },
    });
    this.chosen = row;
    element.classList.add("chosen");
  }
}
