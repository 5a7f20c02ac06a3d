// Sorting and filtering, for the tables marked "data". The page reads the same without this script.
document.querySelectorAll("table.data").forEach((table) => {
  const body = table.tBodies[0];
  const rows = Array.from(body.rows);
  const heads = Array.from(table.tHead.rows[0].cells);
  const words = new Intl.Collator(undefined, { numeric: true });
  if (rows.length < 2) return;

  heads.forEach((head, column) => {
    const button = document.createElement("button");
    button.type = "button";
    button.append(...head.childNodes);
    head.append(button);
    head.addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (a.dataset.value === undefined) return sign * words.compare(a.textContent.trim(), b.textContent.trim());
        // What is unknown comes last in either direction.
        if (!a.dataset.value || !b.dataset.value) return !a.dataset.value - !b.dataset.value;
        return sign * (a.dataset.value - b.dataset.value);
      });
      body.append(...rows);
    });
  });

  if (rows.length < 6) return;
  const bar = document.createElement("div");
  const input = document.createElement("input");
  const count = document.createElement("span");
  bar.className = "filter";
  input.type = "search";
  input.placeholder = "Filter rows";
  input.setAttribute("aria-label", "Filter " + table.parentElement.getAttribute("aria-label"));
  count.setAttribute("role", "status");
  input.addEventListener("input", () => {
    const wanted = input.value.toLowerCase().split(/\s+/);
    rows.forEach((row) => {
      const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => text.includes(word));
    });
    count.textContent = input.value ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
  });
  bar.append(input, count);
  table.parentElement.before(bar);
  table.parentElement.classList.toggle("long", rows.length > 20);
});
