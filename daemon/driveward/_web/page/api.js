// Asking the daemon. Paths are relative, so that the page works behind a proxy's prefix.

export async function ask(path, parameters = {}) {
  const url = new URL(`api/v1/${path}?${new URLSearchParams(parameters)}`, location.href);
  url.username = url.password = ""; // fetch refuses them, and the browser remembers the login.
  const reply = await fetch(url, { signal: AbortSignal.timeout(20_000) }).catch(() => {
    throw new Error("the daemon does not answer");
  });
  if (reply.ok) return reply.json();
  const { error } = await reply.json().catch(() => ({}));
  throw new Error(error ?? `the answer had status ${reply.status}`);
}
