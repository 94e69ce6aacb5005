// Lights the chosen scenario on the diagram. Without this script the page still shows all its content.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const chooser = byId("chooser");
  if (!chooser) return;
  const diagram = byId("diagram");
  const parts = [...diagram.querySelectorAll("[data-is]")].map((node) => [node, node.dataset.is.split(" ")]);
  const namesOf = (rows) => new Set(rows.flatMap((row) => row.dataset.lights.split(" ")));
  let rows = [];
  // An index of `rows`, or -1 for all of them.
  let step = -1;

  function paint() {
    const [lit, now] = [namesOf(rows), namesOf(step < 0 ? [] : [rows[step]])];
    document.body.classList.toggle("lighting", rows.length > 0);
    for (const [node, names] of parts) {
      node.classList.toggle("lit", names.some((name) => lit.has(name)));
      node.classList.toggle("now", names.some((name) => now.has(name)));
    }
    document.querySelectorAll("[data-lights].now").forEach((row) => row.classList.remove("now"));
    rows[step]?.classList.add("now");
    const text = (cell) => [...cell.querySelectorAll("div:not(.aside)")].map((line) => line.textContent).join(", ");
    const [number, stimulus, reaction] = step < 0 ? [] : [...rows[step].cells].map(text);
    byId("step").textContent = step < 0 ? "" : `${number}: ${stimulus} → ${reaction}`;
    byId("earlier").disabled = step < 0;
    byId("later").disabled = step + 1 >= rows.length;
    byId("table").hidden = rows.length === 0;
  }

  function choose(anchor, chosenRow) {
    rows = anchor ? [...byId(anchor).querySelectorAll("[data-lights]")] : [];
    step = rows.indexOf(chosenRow);
    byId("chosen").value = anchor;
    byId("table").href = `#${anchor}`;
    paint();
  }

  // Brings the step's first arrow into view, or else its innermost state.
  function reveal() {
    const names = step < 0 ? [] : rows[step].dataset.lights.split(" ");
    const wanted = names.find((name) => name.startsWith("a")) ?? names.at(-1);
    const part = parts.find(([node, own]) => own.includes(wanted) && !node.classList.contains("tag"));
    if (part) part[0].scrollIntoView({ block: "center" });
    else chooser.parentElement.scrollIntoView();
  }

  function move(by) {
    step += by;
    paint();
    if (step >= 0) reveal();
  }

  function follow() {
    const scenario = byId(location.hash.slice(1));
    if (scenario?.classList.contains("scenario") && scenario.id !== byId("chosen").value) choose(scenario.id);
  }

  byId("chosen").addEventListener("change", (event) => choose(event.target.value));
  byId("earlier").addEventListener("click", () => move(-1));
  byId("later").addEventListener("click", () => move(1));
  for (const scenario of document.querySelectorAll(".scenario")) {
    scenario.addEventListener("click", (event) => {
      if (event.target.closest(".light")) return reveal();
      choose(scenario.id, event.target.closest("[data-lights]"));
    });
    const button = scenario.querySelector(".light");
    button.addEventListener("click", () => scenario.id === byId("chosen").value || choose(scenario.id));
    button.hidden = false;
  }
  addEventListener("hashchange", follow);
  chooser.hidden = false;
  paint();
  follow();
})();
