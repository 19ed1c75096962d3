// A page opened from disk may not read other files, so there the search lists titles alone.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

// Whatever scrolls sideways inside itself must be reachable by keyboard.
function markScrollingParts() {
  const parts = "div.math, .cell_output .output, .cell_output .output div, .pst-scrollable-table-container, pre";
  for (const part of document.querySelector("main").querySelectorAll(parts)) {
    if (part.scrollWidth > part.clientWidth) part.tabIndex = 0;
  }
  // A formula within a sentence cannot wrap, so one that is wider than the text has to scroll.
  for (const formula of document.querySelectorAll("span.math:not(.gofkit-wide)")) {
    const line = formula.closest("p, li, dd");
    if (line && formula.offsetWidth > line.clientWidth) {
      formula.classList.add("gofkit-wide");
      formula.tabIndex = 0;
    }
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  markScrollingParts();
  // Opening a fold-out and turning the phone both resize the text.
  new ResizeObserver(() => requestAnimationFrame(markScrollingParts)).observe(document.querySelector("main"));
});
