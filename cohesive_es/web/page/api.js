// Calls the JSON routes. Their addresses are relative, so the page works under any prefix.

const BUSY_TRIES = 3;

/** The status is 0 if the server cannot be reached. The message is empty if it gave none. */
export class Failure extends Error {
  constructor(status, body) {
    super(typeof body?.error === "string" ? body.error : "");
    Object.assign(this, { status, position: body?.position ?? null });
  }
}

/** An empty parameter is left out, and one with an array of values is repeated. */
export function addressOf(route, parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, value]),
  );
  return `api/${route}?${new URLSearchParams(pairs.filter(([, value]) => value !== ""))}`;
}

/** An integer that JavaScript would round is kept as its digits, which `where` also takes. */
const exactly = (_, value, { source = "" } = {}) =>
  /^-?\d+$/.test(source) && !Number.isSafeInteger(value) ? source : value;

export async function ask(route, parameters = {}, signal = undefined) {
  for (let tries = 1; ; tries++) {
    const response = await fetch(addressOf(route, parameters), { signal }).catch(() => null);
    const body = await response
      ?.text()
      .then((text) => JSON.parse(text, exactly))
      .catch(() => null);
    signal?.throwIfAborted();
    if (!response) throw new Failure(0);
    if (response.ok && body) return body;
    const wait = Number(response.headers.get("Retry-After"));
    if (!wait || tries === BUSY_TRIES) throw new Failure(response.status, body);
    await new Promise((resolve) => setTimeout(resolve, wait * 1000));
  }
}

/** Wraps a task so that a new call aborts the one before: a late answer never replaces a newer one. */
export function latestOnly(task) {
  let controller;
  return async (...given) => {
    controller?.abort();
    const { signal } = (controller = new AbortController());
    try {
      await task(signal, ...given);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  };
}
