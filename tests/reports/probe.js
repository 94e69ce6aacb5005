// Uses the page as a reader would, and leaves what it saw in #probe.
addEventListener("load", () => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const one = (selector) => document.querySelector(selector);
  const words = (node) => all("text:not(.remark text)", node).map((line) => line.textContent).join(" ");
  const marked = (name) => all(`#diagram :is(.name, .label).${name}`).map(words);
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
  const seen = { overlaps: [], cut: [], smallest: Infinity, highest: 0 };
  for (const svg of all("figure > svg")) {
    const frame = svg.getBoundingClientRect();
    seen.highest = Math.max(seen.highest, svg.parentElement.getBoundingClientRect().height);
    seen.smallest = Math.min(seen.smallest, 13 * Math.min(frame.width / svg.viewBox.baseVal.width, frame.height / svg.viewBox.baseVal.height));
    const lines = all("text", svg).map((line) => [line.textContent, line.getBoundingClientRect()]);
    lines.forEach(([text, box], at) => {
      if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.bottom > frame.bottom + 1) seen.cut.push(text);
      lines.slice(0, at).forEach(([other, its]) => meet(box, its) && seen.overlaps.push([text, other]));
    });
  }
  seen.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  seen.requests = performance.getEntriesByType("resource").length;
  seen.controls = all("#chooser, .light, nav").filter((node) => node.getClientRects().length).length;
  if (one("#chosen")) {
    seen.colours = ["good", "bad"].map((name) => getComputedStyle(one(`#diagram figure .wire.${name} .stroke`)).stroke);
    seen.before = marked("lit");
    one("#chosen").value = "scenario-1";
    one("#chosen").dispatchEvent(new Event("change"));
    seen.chosen = marked("lit");
    seen.dimmed = getComputedStyle(one("#diagram figure .wire:not(.lit)")).opacity;
    one("#later").click();
    one("#later").click();
    [seen.second, seen.told] = [marked("now"), one("#step").textContent];
    one("tr.bad").click();
    seen.failed = all("#diagram .label.now").every((node) => node.classList.contains("bad")) && marked("now");
    one("#scenario-2 .light").click();
    seen.lit = one("#chosen").value;
  }
  document.body.replaceChildren(Object.assign(document.createElement("pre"), { id: "probe", textContent: JSON.stringify(seen) }));
});
