document.documentElement.classList.add("has-script");
document.querySelectorAll(".viewer").forEach(addViewer);

for (const article of document.querySelectorAll("article")) {
  const source = article.querySelector("script");
  if (!source) continue;
  const data = JSON.parse(source.textContent);
  const [sheets, board] = [article.querySelector(".sheets"), article.querySelector(".game")];
  if (sheets) addRunChoice(sheets, data.marks);
  if (!data.game) continue;

  // A game is set up when it is first opened, so that a page with many loads quickly.
  let game = null;
  const opened = () => (game ??= new Game(board, data.game, sheets));
  board.addEventListener("toggle", opened);
  if (board.open) opened();
  for (const button of article.querySelectorAll(".replay")) {
    button.addEventListener("click", () => {
      board.open = true;
      opened().load(button.value);
      board.scrollIntoView();
      board.querySelector(".next").focus({ preventScroll: true });
    });
  }
}

// No warning may stay folded away on paper.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details.card.more:not([open]), details:not([open]):has(> .remarks)")];
  for (const details of unfolded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of unfolded) details.open = false;
});
