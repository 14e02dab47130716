// Swap in each new drawing. Without the server nothing is known, so nothing is shown.
const [main, offline] = [document.querySelector("main"), document.getElementById("offline")];
let shown = "";

async function refresh() {
  try {
    const answer = await fetch(`content?shown=${shown}`, { signal: AbortSignal.timeout(5000) });
    if (!answer.ok) throw new Error(answer.statusText);
    if (answer.status !== 204) {
      main.innerHTML = await answer.text();
      shown = answer.headers.get("X-Drawing");
    }
    [main.hidden, offline.hidden] = [false, true];
  } catch {
    [main.hidden, offline.hidden] = [true, false];
  }
  setTimeout(refresh, 500);
}
refresh();
