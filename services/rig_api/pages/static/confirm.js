// A button whose work can't be undone asks first, in its own words.
"use strict";

addEventListener("submit", (event) => {
  const button = event.submitter;
  if (!button?.hasAttribute("data-confirm")) return;
  if (!confirm(`${button.ariaLabel ?? button.textContent}?`)) event.preventDefault();
});
