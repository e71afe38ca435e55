/** Writing a procedure once, for callers that block on it and for those that await it. */
import type { Task } from "../../ffi/program.ts";

export type Steps<Result> = Generator<Task<unknown>, Result, unknown>;

/** `yield* perform(task)` gives the task's result. */
export function* perform<Result>(task: Task<Result>): Steps<Result> {
  return (yield task) as Result;
}

export function blockOn<Result>(steps: Steps<Result>): Result {
  for (let step = steps.next();; step = steps.next(step.value.block())) {
    if (step.done) return step.value;
  }
}

export async function awaitAll<Result>(steps: Steps<Result>): Promise<Result> {
  for (let step = steps.next();; step = steps.next(await step.value.start())) {
    if (step.done) return step.value;
  }
}
