// Talking to the emulator.

export async function get(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

// Posts go one after another, so that a release never overtakes its press.
let lastPost = Promise.resolve();

// Resolves to the reply, which has `error` if anything went wrong.
export function post(path, body = {}) {
  const send = () => fetch(path, { method: "POST", body: JSON.stringify(body) });
  lastPost = lastPost.then(send).then((response) => response.json())
    .catch((error) => ({ error: error.message }));
  return lastPost;
}

// Runs `task` while the page is in view, resting between runs and longer after a failure.
export async function repeat(milliseconds, task, goesOn = () => true) {
  while (goesOn()) {
    let rest = milliseconds;
    try {
      if (!document.hidden) await task();
    } catch (error) {
      console.warn(error);
      rest = 1000;
    }
    await new Promise((resolve) => setTimeout(resolve, rest));
  }
}
