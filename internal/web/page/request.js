// Calls the server's API, and puts each failure in a sentence.

const requestMillis = 60_000;

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
function send(path, options) {
  return fetch(`api/${path}`, { ...options, signal: AbortSignal.timeout(requestMillis) }).catch(() => {
    throw new Error("The server does not answer.");
  });
}

/** @param {Response} response One that is not a success. */
async function failureOf(response) {
  if (response.status === 401) return new Error("You are not signed in. Reload the page to sign in.");
  const type = response.headers.get("Content-Type") ?? "";
  let reason = "";
  if (type.includes("json")) reason = (await response.json()).error;
  else if (type.includes("text/plain")) reason = (await response.text()).trim();
  if (response.status === 409) return new Error(`${reason}.`);
  return new Error(`The server reports: ${reason || `status ${response.status}`}.`);
}

/**
 * @param {string} path
 * @returns {Promise<any>} Null if there is no such thing.
 */
export async function request(path) {
  const response = await send(path);
  if (response.ok) return response.json();
  if (response.status === 404) return null;
  throw await failureOf(response);
}

/**
 * Fetches a value only if it has changed.
 * @template T
 * @param {string} path
 * @param {Tagged<T> | undefined} held An earlier answer, which is returned if it still holds.
 * @returns {Promise<Tagged<T>>}
 */
export async function requestIfChanged(path, held) {
  const response = await send(path, { headers: held?.tag ? { "If-None-Match": held.tag } : {} });
  if (held && response.status === 304) return held;
  if (response.ok) return { tag: response.headers.get("ETag"), value: await response.json() };
  throw await failureOf(response);
}

/**
 * @param {string} path
 * @param {unknown} value
 */
export async function post(path, value) {
  const headers = { "Content-Type": "application/json" };
  const response = await send(path, { method: "POST", headers, body: JSON.stringify(value) });
  if (response.ok) return response.json();
  throw Object.assign(await failureOf(response), { status: response.status });
}

/** @param {string} graph */
export function graphPath(graph) {
  return `graphs/${encodeURIComponent(graph)}`;
}
