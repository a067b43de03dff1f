const report = JSON.parse(byId("data").textContent);

function showHeading(title, about, skipped) {
  byId("title").textContent = document.title = title;
  byId("about").textContent = about;
  byId("skipped").hidden = !skipped;
  byId("skipped").textContent = `${counted(skipped, "bad row")} of the log ${skipped === 1 ? "was" : "were"} skipped.`;
}

/**
 * A column is {heading, cell}, where `cell` gives an item's content. On a phone it has a `share`
 * of the width, or else goes beneath the others with its `label`. Returns the rows.
 */
function showTable(columns, items) {
  const fill = (cell, { share, label }, content) => {
    if (share) cell.style.setProperty("--share", `${share}%`);
    else Object.assign(cell, { className: "lesser" }).dataset.label = label;
    cell.append(...[content ?? []].flat());
    return cell;
  };
  document.querySelector("table").createTHead().insertRow()
    .append(...columns.map((column) => fill(element("th"), column, column.heading)));
  return items.map((item) => {
    const row = byId("figures").insertRow();
    for (const column of columns) fill(row.insertCell(), column, column.cell(item));
    return row;
  });
}
