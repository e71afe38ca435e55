/** Writing a procedure once, for callers that block on it and for those that await it. */

/** Work that the caller may block on, or await. */
export interface Task<Result> {
  block(): Result;
  start(): Promise<Result>;
}

/** A procedure that yields whatever it has to wait for. */
export type Steps<Result> = Generator<Task<unknown>, Result, unknown>;

/** `yield* perform(task)` gives the task's result, or throws its error. */
export function* perform<Result>(task: Task<Result>): Steps<Result> {
  return (yield task) as Result;
}

/** Runs `steps` to their end on this very stack. */
export function blockOn<Result>(steps: Steps<Result>): Result {
  let step = steps.next();
  while (!step.done) {
    let result: unknown;
    try {
      result = step.value.block();
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(result);
  }
  return step.value;
}

/** Runs `steps` to their end, from `step` on if they have been begun. */
export async function awaitAll<Result>(steps: Steps<Result>, step = steps.next()): Promise<Result> {
  while (!step.done) {
    step = await step.value.start().then((result) => steps.next(result), (error) => steps.throw(error));
  }
  return step.value;
}
