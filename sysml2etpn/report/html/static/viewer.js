function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

/** Pan and zoom for a picture. It stays an ordinary scrolling box, so keys, touch and scroll bars work too. */
function addViewer(viewer) {
  const pane = viewer.querySelector(".pane");
  const picture = pane.querySelector("svg");
  const { width, height } = picture.viewBox.baseVal;
  const scale = () => picture.getBoundingClientRect().width / width;
  const fitting = () => Math.min(1, pane.clientWidth / width, (parseFloat(getComputedStyle(pane).maxHeight) - 30) / height);

  function zoomTo(wanted, point) {
    const frame = pane.getBoundingClientRect();
    const [x, y] = point ?? [frame.left + frame.width / 2, frame.top + frame.height / 2];
    const old = picture.getBoundingClientRect();
    // The box keeps its width, or the page would be laid out anew at each step.
    viewer.style.contain = "inline-size";
    viewer.style.minWidth = `min(100%, ${frame.width}px)`;
    viewer.closest(".sheets")?.style.setProperty("flex-basis", `${viewer.closest(".sheets").offsetWidth}px`);
    picture.classList.add("zoomed");
    picture.style.width = `${width * Math.min(4, Math.max(Math.min(0.2, fitting()), wanted))}px`;
    const now = picture.getBoundingClientRect();
    pane.scrollLeft += now.left + ((x - old.left) * now.width) / old.width - x;
    pane.scrollTop += now.top + ((y - old.top) * now.height) / old.height - y;
  }

  const tools = element("div", "zoom");
  const actions = [["−", "Zoom out", () => scale() / 1.4], ["+", "Zoom in", () => scale() * 1.4], ["Fit", "Show all of it", fitting]];
  for (const [text, title, wanted] of actions) {
    tools.append(Object.assign(element("button", "", text), { title, onclick: () => zoomTo(wanted()) }));
  }
  viewer.append(tools);

  pane.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(scale() * Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 150), [event.clientX, event.clientY]);
  }, { passive: false });
  let grip = null;
  pane.addEventListener("pointerdown", (event) => {
    const isOnContent = event.pointerType === "mouse" && (event.target !== pane || event.offsetX < pane.clientWidth);
    grip = isOnContent ? [event.clientX + pane.scrollLeft, event.clientY + pane.scrollTop] : null;
  });
  pane.addEventListener("pointermove", (event) => {
    if (grip && event.buttons === 1) pane.scrollTo(grip[0] - event.clientX, grip[1] - event.clientY);
  });

  // A wide picture starts at a size that can be read, rather than whole.
  const watcher = new ResizeObserver(() => {
    if (!pane.clientWidth) return;
    watcher.disconnect();
    if (scale() >= 0.6) return;
    picture.classList.add("zoomed");
    picture.style.width = `${width * 0.6}px`;
    reveal([".active", ".stuck", ".critical", ".node, .place"].map((part) => picture.querySelector(part)).find(Boolean));
  });
  watcher.observe(pane);
}

/** Scrolls a part of a picture into its box, and leaves the page where it is. */
function reveal(part) {
  const pane = part?.closest(".pane");
  if (!pane) return;
  const [frame, at] = [pane.getBoundingClientRect(), part.getBoundingClientRect()];
  if (at.left < frame.left || at.right > frame.right) pane.scrollLeft += (at.left + at.right - frame.left - frame.right) / 2;
  if (at.top < frame.top || at.bottom > frame.bottom) pane.scrollTop += at.top - frame.top - frame.height / 3;
}
