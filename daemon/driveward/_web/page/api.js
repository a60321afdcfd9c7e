// Talking to the daemon. Paths are relative, so that the page works behind a proxy's prefix.

export const ask = (path, parameters = {}) => request(`${path}?${new URLSearchParams(parameters)}`, {}, 20);

/** A write may have to wait a minute for the store. */
export const tell = (action, values) =>
  request(
    `actions/${action}`,
    { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) },
    90,
  );

async function request(path, options, seconds) {
  const url = new URL(`api/v1/${path}`, location.href);
  url.username = url.password = ""; // fetch refuses them, and the browser remembers the login.
  const reply = await fetch(url, { ...options, signal: AbortSignal.timeout(1000 * seconds) }).catch(() => {
    throw new Error("the daemon does not answer");
  });
  if (reply.ok) return reply.json();
  const { error } = await reply.json().catch(() => ({}));
  throw new Error(error ?? `the answer had status ${reply.status}`);
}
