// Requests to the controller, and its latest status.

/** @typedef {{ p50: number, p99: number, max: number }} Distribution */
/** @typedef {{ path: string, line: number, column: number }} Place */
/** @typedef {"viewer" | "operator" | "engineer"} Role */
/**
 * @typedef {object} Task
 * @property {string} name
 * @property {boolean} realtime
 * @property {number | null} priority
 * @property {number | null} interval_us
 * @property {number} scans
 * @property {number} overruns
 * @property {Distribution} latency_us
 * @property {Distribution} exec_us
 */
/**
 * @typedef {Place & { kind: string, message: string, source: string, task: string, instance: string,
 *   chain: (Place & { pou: string })[] }} Fault
 */
/**
 * @typedef {object} Status
 * @property {"running" | "stopped" | "faulted"} state
 * @property {number} pid
 * @property {number} uptime_s
 * @property {{ name: string | null, checksum: string, paths: string[], online_changes: number,
 *   previous: string | null, last_pause_us: number | null }} program
 * @property {Fault | null} fault
 * @property {Task[]} tasks
 * @property {{ name: string, value: string }[]} forces
 * @property {{ bus: string, driver: string, name: string, ok: boolean, health: string }[]} devices
 * @property {{ bytes: number, saves: number, error: string | null }} retention
 * @property {string[]} notices
 * @property {{ name: string, application: string, address: string, user: string | null, role: Role | null,
 *   security: string, connected: boolean, subscriptions: number }[] | null} sessions
 * @property {string[]} watched
 * @property {string | null} user
 * @property {Role} role
 */

export class Refusal extends Error {
  /** @param {number} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

const ROLES = ["viewer", "operator", "engineer"];
/** Milliseconds after which a repeated request counts as lost, and what it feeds as stale. */
export const PATIENCE = 3000;
const updates = new EventTarget();

/** Views exist only once it is known. @type {Status} */
export let status;

/** @param {string} path @param {Record<string, string | number>} parameters @param {number} [patience] */
export function get(path, parameters = {}, patience = undefined) {
  const query = new URLSearchParams(Object.entries(parameters).map(([name, value]) => [name, String(value)]));
  return request(`${path}?${query}`, {}, patience);
}

/** @param {string} path @param {object} body @param {number} [patience] */
export function post(path, body, patience = undefined) {
  const headers = { "content-type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(body) }, patience);
}

/** A request that changes the status. @param {string} path @param {object} body */
export async function command(path, body) {
  const answer = await post(path, body);
  await refreshStatus().catch(() => {});
  return answer;
}

/** @param {string} path @param {RequestInit} options @param {number | undefined} patience @returns {Promise<any>} */
async function request(path, options, patience) {
  const signal = patience ? AbortSignal.timeout(patience) : null;
  const response = await fetch(`api/${path}`, { ...options, signal }).catch(() => null);
  if (!response) throw new Refusal(0, "The controller does not answer.");
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response.json();
}

let [statusesAsked, statusShown] = [0, 0];

export async function refreshStatus() {
  const number = ++statusesAsked;
  const answer = await get("status", {}, PATIENCE);
  if (number < statusShown) return;
  [status, statusShown] = [answer, number];
  updates.dispatchEvent(new Event("status"));
}

/** Calls `show` now and at each new status. @param {AbortSignal} signal @param {() => void} show */
export function onStatus(signal, show) {
  updates.addEventListener("status", show, { signal });
  show();
}

/** @param {Role} role */
export function may(role) {
  return ROLES.indexOf(status.role) >= ROLES.indexOf(role);
}

/**
 * Repeats `work` while the page can be seen. A refusal is passed over, since the status shows a lost connection.
 * @param {AbortSignal} signal @param {number} pause Milliseconds. @param {() => Promise<unknown>} work
 */
export async function poll(signal, pause, work) {
  while (!signal.aborted) {
    if (!document.hidden) await work().catch((error) => error instanceof Refusal || console.error(error));
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
