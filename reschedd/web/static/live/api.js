// Requests to the service. Addresses are relative, so that a proxy may serve the page under any path.

const TOKEN = "reschedd token";

export class ApiError extends Error {
  /** `status` is 0 when the service did not answer. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export function hasToken() {
  return token() !== null;
}

/** The token is sent as a header and never as a cookie, so no other site can have it sent. */
export function setToken(secret, remember = false) {
  for (const storage of [localStorage, sessionStorage]) storage.removeItem(TOKEN);
  if (secret) (remember ? localStorage : sessionStorage).setItem(TOKEN, secret);
}

const tabs = new BroadcastChannel("reschedd sign-out");
tabs.onmessage = leave;

/** Sign out here and in every other tab. */
export function signOut() {
  tabs.postMessage(null);
  leave();
}

/** The address goes too: the next user may not be allowed to read the plant that it names. */
function leave() {
  setToken(null);
  history.replaceState(null, "", location.pathname);
  location.reload();
}

export async function get(path, query = {}, signal = AbortSignal.timeout(30_000)) {
  return (await request(path, query, { signal })).json();
}

export async function post(path, query, body, abandoned) {
  const signal = AbortSignal.any([AbortSignal.timeout(60_000), abandoned].filter(Boolean));
  const options = { method: "POST", body: JSON.stringify(body), signal };
  return (await request(path, query, options, { "Content-Type": "application/json" })).json();
}

/** Save an answer as a file. A plain link would not do, since it cannot carry the token. */
export async function download(path, query, name, cancelled) {
  const response = await request(path, query, { signal: cancelled });
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The JSON values that a response holds, one a line, as they come. */
export async function* lines(path, query, signal) {
  const response = await request(path, query, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const parts = (rest + chunk.value).split("\n");
    rest = parts.pop();
    for (const part of parts) yield JSON.parse(part);
  }
}

function token() {
  try {
    return sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN);
  } catch {
    return null; // The browser forbids storage. A service without tokens still works.
  }
}

async function request(path, query, options, headers = {}) {
  if (hasToken()) headers.Authorization = `Bearer ${token()}`;
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { ...options, headers }).catch(
    () => {
      throw new ApiError("The service does not answer.", 0);
    },
  );
  if (response.ok) return response;
  const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
  throw new ApiError(
    plain ? (await response.text()).trim() : `The service answered ${response.status}.`,
    response.status,
  );
}
