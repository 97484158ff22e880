// A note under whatever scrolls sideways, figures that enlarge, and notebooks that download.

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

// The theme lets the keyboard scroll wide code, but misses whatever starts folded.
function markWideCode() {
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) target.tabIndex = target.scrollWidth > target.clientWidth ? 0 : -1;
  });
  document.querySelectorAll("article pre").forEach((code) => observer.observe(code));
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

// On a page opened from a disk, a browser shows a linked notebook as text and may not fetch it.
// It may load a script, so the build wraps a copy of each notebook in a call to this function.
function saveNotebook(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

addEventListener("click", (event) => {
  const link = event.target.closest?.("a[download][href$='.ipynb']");
  if (link?.protocol !== "file:") return;
  event.preventDefault();
  const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
  script.onerror = () => location.assign(link.href);
  document.head.append(script);
});

addEventListener("load", async () => {
  for (const image of document.querySelectorAll("article figure > img")) {
    const control = button("Enlarge", () => enlarge(image));
    control.className = "enlarge";
    image.addEventListener("click", () => enlarge(image));
    image.after(control);
  }
  markWideCode();
  await window.MathJax?.startup?.promise;
  markScrolling();
  document.body.classList.add("ready");
});
