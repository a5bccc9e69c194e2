// The editor's questions to the portal, which holds every rule of geometry.

import { Refusal } from "../fetching.js";

export function serverOf(root, text) {
  const routes = JSON.parse(root.dataset.routes);
  const waiting = new Set();

  async function send(route, fields, isRetry = false) {
    const body = new FormData();
    for (const [name, values] of Object.entries(fields)) [values].flat().forEach((value) => body.append(name, value));
    const headers = { Accept: "application/json", "X-CSRFToken": root.closest("form")?.elements.csrf_token?.value ?? "" };
    const response = await fetch(routes[route], { method: "POST", body, headers }).catch(() => null);
    const answer = await response?.json().catch(() => null);
    if (answer?.csrf_token && !isRetry) {
      // The user has signed in again, in another tab.
      for (const token of document.getElementsByName("csrf_token")) token.value = answer.csrf_token;
      return send(route, fields, true);
    }
    if (!response?.ok || !answer) throw new Refusal(answer?.description ?? text.unreachable);
    return answer;
  }

  return {
    /** Rejects with a `Refusal`, whose message is fit to show. */
    ask: send,
    /** Do something that changes the footprint; saving waits for it. Resolves to whether it worked. */
    attempt(work, complain) {
      const done = work().then(
        () => true,
        (error) => {
          if (!(error instanceof Refusal)) throw error;
          complain(error.message);
          return false;
        },
      );
      waiting.add(done);
      return done.finally(() => waiting.delete(done));
    },
    waiting,
  };
}
