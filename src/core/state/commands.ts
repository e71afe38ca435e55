/**
 * Control flow runs to completion. A change of state, a seek or a native event is a command, and a pipeline does one at
 * a time. What a handler asks for in the middle of one waits in the pipeline's queue, and runs next.
 */

/** An element, as far as this file cares. The outermost one has the queue. */
interface Place {
  readonly parent: Place | undefined;
}

interface Queue {
  /** The rest of the command that is running, which comes before any other. */
  readonly endings: (() => void)[];
  readonly waiting: (() => void)[];
}

/** The elements that a command is running in, with the bins around them. */
const busy = new Map<Place, Queue>();
let isInHandler = false;

function queueAround(place: Place | undefined): Queue | undefined {
  for (; place && busy.size > 0; place = place.parent) if (busy.has(place)) return busy.get(place);
}

function callAs<Result>(handler: boolean, call: () => Result): Result {
  const before = isInHandler;
  isInHandler = handler;
  try {
    return call();
  } finally {
    isInHandler = before;
  }
}

/** Calls a handler, which may ask for things but may not break into what is being done. */
export function asHandler<Result>(call: () => Result): Result {
  return callAs(true, call);
}

/** Whether no command is running in the pipeline of `place`. */
export function isAtRest(place: Place): boolean {
  return !queueAround(place);
}

/** Whether a handler is calling from the middle of a command in the pipeline of `place`. */
export function isInterrupting(place: Place): boolean {
  return isInHandler && !isAtRest(place);
}

/** Whether a command is running in `place` itself, or in an element inside it. */
export function isBusy(place: Place): boolean {
  return busy.has(place);
}

/** Does `work` now: as a command, which those that it causes then follow, or as part of the one that is running. */
export function runNow<Result>(place: Place, work: () => Result): Result {
  const running = queueAround(place);
  const queue = running ?? { endings: [], waiting: [] };
  const entered: Place[] = [];
  for (let each: Place | undefined = place; each && !busy.has(each); each = each.parent) {
    busy.set(each, queue);
    entered.push(each);
  }
  try {
    return callAs(false, work);
  } finally {
    const outermost = running ? undefined : entered.pop()!;
    for (const each of entered) busy.delete(each);
    if (outermost) finish(outermost, queue);
  }
}

function finish(outermost: Place, { endings, waiting }: Queue): void {
  try {
    for (let next; (next = endings.shift() ?? waiting.shift());) callAs(false, next);
  } finally {
    busy.delete(outermost);
  }
}

/** Does `work` as a command of its own: now, or after those that are running and waiting. It must not throw. */
export function enqueue(place: Place, work: () => void): void {
  const queue = queueAround(place);
  if (queue) queue.waiting.push(() => runNow(place, work));
  else runNow(place, work);
}

/** As {@link enqueue}, for a caller that awaits the outcome. */
export function request<Result>(place: Place, work: () => Result | Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) =>
    enqueue(place, () => {
      try {
        resolve(work());
      } catch (error) {
        reject(error);
      }
    })
  );
}

/** Does `work` as the last part of the command that is running. */
export function atEnd(place: Place, work: () => void): void {
  runNow(place, () => queueAround(place)!.endings.push(work));
}
