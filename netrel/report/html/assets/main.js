{
  document.documentElement.classList.add("live");
  const data = JSON.parse(document.getElementById("data").textContent);
  const map = data.map && new NetworkMap(document.getElementById("map"), data.map);
  document.querySelectorAll("section.table").forEach((section, at) => new DataTable(section, data.tables[at], map));
  document.querySelectorAll(".picture").forEach((picture, at) => explainChart(picture, data.charts[at]));
  addEventListener("scroll", () => tip.hide());
}
