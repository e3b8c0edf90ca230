// Requests to `sheetwarp edit`. Coordinates and fits are Python's work.
"use strict";

async function ask(address, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address, body && post).catch(() => {
    throw new Error("The editor does not answer. Start `sheetwarp edit` again; this page keeps your work.");
  });
  const answer = await response.json().catch(() => ({ error: `The editor answered ${response.status}.` }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function askAbout(name, action, body) {
  return ask(`api/${action}?${new URLSearchParams({ sheet: name })}`, body);
}
