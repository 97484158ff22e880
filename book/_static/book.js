// Two aids for small screens: a note under whatever scrolls sideways, and figures that enlarge.

function markScrolling() {
  const wide = "div.math mjx-container, .pst-scrollable-table-container, .cell_output .text_html";
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const scrolls = target.scrollWidth > target.clientWidth + 1;
      const holder = target.closest("div.math") ?? target;
      if (scrolls === Boolean(holder.nextElementSibling?.matches(".scroll-cue"))) continue;
      if (scrolls) {
        target.tabIndex = 0;
        holder.insertAdjacentHTML("afterend", '<p class="scroll-cue">Scroll for the rest →</p>');
      } else {
        holder.nextElementSibling.remove();
      }
    }
  });
  document.querySelectorAll(wide).forEach((box) => observer.observe(box));
}

function button(text, action) {
  const element = Object.assign(document.createElement("button"), { textContent: text });
  element.addEventListener("click", action);
  return element;
}

function enlarge(image) {
  const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
  dialog.ariaLabel = "Enlarged figure";
  dialog.append(button("Close", () => dialog.close()), image.cloneNode());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

addEventListener("load", async () => {
  for (const image of document.querySelectorAll("article figure > img")) {
    const control = button("Enlarge", () => enlarge(image));
    control.className = "enlarge";
    image.addEventListener("click", () => enlarge(image));
    image.after(control);
  }
  // The theme lets the keyboard scroll wide code, but misses whatever starts folded.
  document.querySelectorAll("details pre, .dropdown pre").forEach((code) => (code.tabIndex = 0));
  await window.MathJax?.startup?.promise;
  markScrolling();
  document.body.classList.add("ready");
});
