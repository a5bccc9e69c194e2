// Asking the portal for JSON.

/** An answer that the portal refused to give. Its message is fit to show. */
export class Refusal extends Error {}

export function withQuery(path, parameters) {
  const query = String(new URLSearchParams(parameters)).replace(/%2C|%3A/g, decodeURIComponent);
  return query ? `${path}?${query}` : path;
}

export async function getJson(url, signal) {
  const response = await fetch(url, { signal, headers: { Accept: "application/json" } });
  const answer = await response.json();
  if (!response.ok && answer.description) throw new Refusal(answer.description);
  return answer;
}

/** A line of questions in which only the newest counts: an older one resolves to null. */
export class Newest {
  #controller;

  cancel() {
    this.#controller?.abort();
  }

  async get(url) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    try {
      const answer = await getJson(url, signal);
      return signal.aborted ? null : answer;
    } catch (error) {
      if (signal.aborted) return null;
      throw error;
    }
  }
}
