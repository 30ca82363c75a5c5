// Calls the JSON routes. Their addresses are relative, so the page works under any prefix.

const BUSY_TRIES = 3;

export class Failure extends Error {
  constructor(status, { error, position = null }) {
    super(error);
    Object.assign(this, { status, position });
  }
}

export async function ask(route, parameters = {}, signal = undefined) {
  const given = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== ""));
  for (let tries = 1; ; tries++) {
    const response = await fetch(`api/${route}?${given}`, { signal }).catch(() => null);
    const body = await response?.json().catch(() => null);
    signal?.throwIfAborted();
    if (!response)
      throw new Failure(0, { error: "the server cannot be reached; check that it is still running" });
    if (response.ok && body) return body;
    const wait = Number(response.headers.get("Retry-After"));
    if (!wait || tries === BUSY_TRIES) {
      throw new Failure(
        response.status,
        body?.error ? body : { error: `the server answered ${response.status}` },
      );
    }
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
