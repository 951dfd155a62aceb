// Text reaches the document only through these, as text nodes, so it is never read as markup.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function heading({ title, caption }) {
  return element("figcaption", {}, element("h3", {}, title), element("p", {}, caption));
}

/** Calls `onSearch` with two tests for text: does it hold, and is it, one of the comma-separated terms? */
function searchBox(placeholder, onSearch) {
  const input = element("input", { type: "search", placeholder, ariaLabel: placeholder });
  input.addEventListener("input", () => {
    const terms = input.value.toLowerCase().split(",").map((term) => term.trim()).filter(Boolean);
    onSearch((text) => !terms.length || terms.some((term) => text.toLowerCase().includes(term)),
             (text) => terms.includes(text.toLowerCase()));
  });
  return input;
}
