import type { NativeNode } from "../../../ffi/mod.ts";

/** Milliseconds. */
const LONGEST_TURN = 10;

/** A loop whose promises are always ready would starve timers, I/O and the pipeline's own events. */
export class Turns {
  #began = 0;

  /** If the loop has had its turn, has `node` post "turn", for which the loop must then wait. */
  giveWay(node: NativeNode | undefined): boolean {
    const isOver = node !== undefined && performance.now() - this.#began > LONGEST_TURN;
    if (isOver) node.call("turn");
    return isOver;
  }

  /** An event has come, so the event loop has turned. */
  begin(): void {
    this.#began = performance.now();
  }
}
