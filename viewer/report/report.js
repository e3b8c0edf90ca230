// A sheet's section waits as text in <noscript> until it is opened.
function unfold(details) {
  const waiting = details.querySelector("noscript");
  if (waiting) waiting.parentNode.innerHTML = waiting.textContent;
}

function openLinkedSheet() {
  const details = document.getElementById(location.hash.slice(1));
  if (details instanceof HTMLDetailsElement) {
    unfold(details);
    details.open = true;
    details.scrollIntoView();
  }
}

const MOST_SHEETS_PRINTED_WHOLE = 24;
const sheets = [...document.querySelectorAll("details")];
for (const details of sheets) details.addEventListener("toggle", () => unfold(details));
addEventListener("hashchange", openLinkedSheet);
// A long series prints as its list, with whichever sheets are open.
addEventListener("beforeprint", () => {
  if (sheets.length > MOST_SHEETS_PRINTED_WHOLE) return;
  for (const details of sheets) {
    unfold(details);
    details.open = true;
  }
});
openLinkedSheet();
