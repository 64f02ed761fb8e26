function drawnElements(root) {
  return new Map([...root.querySelectorAll("[data-key]")].map((group) => [Number(group.dataset.key), group]));
}

/** Shows one run's marks on the drawn elements, in place of any others. */
function mark(drawn, { passed = [], stuck = [], active = [], shares = [] }) {
  const wanted = { passed, stuck, active, critical: shares.map(([key]) => key) };
  for (const [style, keys] of Object.entries(wanted)) {
    const chosen = new Set(keys);
    for (const [key, group] of drawn) group.classList.toggle(style, chosen.has(key));
  }
  for (const [key, percent, heat] of shares) {
    drawn.get(key).style.setProperty("--share", heat);
    drawn.get(key).querySelector(".share text")?.replaceChildren(percent);
  }
}

function addRunChoice(sheets, marks) {
  const choice = sheets.querySelector(".marked");
  const drawn = drawnElements(sheets);
  choice?.addEventListener("change", () => {
    const chosen = marks[choice.value];
    mark(drawn, chosen ?? {});
    sheets.querySelector(".legend").textContent = chosen ? `${choice.selectedOptions[0].text}. ${chosen.legend}` : "";
  });
}
