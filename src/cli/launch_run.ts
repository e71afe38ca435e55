import { keepAlive } from "../../ffi/mod.ts";
import type { Message, Pipeline } from "../core/kit.ts";
import { describeFault, formatElapsed } from "./launch_report.ts";
import { type Output, stderr } from "./output.ts";

interface RunOptions {
  /** Where each step is told, if anywhere. */
  readonly progress: Output | undefined;
  /** An interrupt sends "eos" and waits for it to arrive. */
  readonly endsOnInterrupt: boolean;
  /** Called before the pipeline is stopped. */
  onEnd(): void;
}

/** Takes a pipeline through one run: preroll, play, pause for buffering or for a new clock, and stop. */
export class Run {
  readonly #pipeline: Pipeline;
  readonly #options: RunOptions;
  readonly #ended = Promise.withResolvers<void>();
  #phase: "prerolling" | "prerolled" | "playing" | "draining" | "over" = "prerolling";
  #isLive = false;
  #isBuffering = false;
  #failed = false;
  #startedAt: number | undefined;

  constructor(pipeline: Pipeline, options: RunOptions) {
    this.#pipeline = pipeline;
    this.#options = options;
  }

  /** Resolves once the pipeline has stopped: with false if there was an error. */
  async toEnd(): Promise<boolean> {
    using _listening = this.#pipeline.bus.on("message", (message) => this.#handle(message));
    const release = keepAlive();
    this.#preroll();
    await this.#ended.promise;
    release();

    this.#options.onEnd();
    if (this.#startedAt !== undefined) {
      this.#say(`Execution ended after ${formatElapsed(performance.now() - this.#startedAt)}`);
    }
    this.#say("Setting pipeline to NULL ...");
    await this.#pipeline.stop();
    this.#say("Freeing pipeline ...");
    return !this.#failed;
  }

  /** Stops the run, or first ends its stream if that was asked for. Returns false if it is stopping already. */
  interrupt(): boolean {
    if (this.#phase === "over") return false;
    this.#say("Interrupt: Stopping pipeline ...");
    if (this.#phase === "playing" && this.#options.endsOnInterrupt) this.#drain();
    else this.#end();
    return true;
  }

  #drain(): void {
    this.#phase = "draining";
    this.#say("EOS on shutdown enabled -- Forcing EOS on the pipeline");
    this.#pipeline.sendEvent({ type: "eos" });
    if (this.#isBuffering) this.#pipeline.setState("playing");
    this.#say("Waiting for EOS...");
  }

  #preroll(): void {
    this.#say("Setting pipeline to PAUSED ...");
    const result = this.#pipeline.setState("paused");
    this.#isLive = result === "no-preroll";
    if (this.#isLive) this.#say("Pipeline is live and does not need PREROLL ...");
    if (result === "async") this.#say("Pipeline is PREROLLING ...");
    if (result !== "failure") return;
    this.#failed = true;
    this.#end();
  }

  #handle(message: Message): void {
    if (message.type === "error" || message.type === "warning") {
      this.#options.progress?.clearStatus();
      stderr.line(...describeFault(message));
      this.#failed ||= message.type === "error";
    }
    if (this.#phase === "over") return;
    switch (message.type) {
      case "error":
        return this.#end();
      case "eos":
        this.#say(`Got EOS from element "${message.source.name}".`);
        if (this.#phase === "draining") this.#say("EOS received - stopping pipeline...");
        return this.#end();
      case "info":
        return this.#say(...describeFault(message));
      case "state-changed":
        if (message.source === this.#pipeline && message.newState === "paused") this.#prerolled();
        return;
      case "buffering":
        return this.#buffering(message.percent);
      case "new-clock":
        return this.#say(`New clock: ${message.clock.name}`);
      case "clock-lost":
        this.#say("Clock lost, selecting a new one");
        this.#pipeline.setState("paused");
        if (!this.#isBuffering) this.#pipeline.setState("playing");
    }
  }

  #prerolled(): void {
    if (this.#phase !== "prerolling") return;
    this.#phase = "prerolled";
    if (this.#isBuffering) return this.#say("Prerolled, waiting for buffering to finish...");
    this.#say("Pipeline is PREROLLED ...");
    this.#play();
  }

  #play(): void {
    this.#phase = "playing";
    this.#startedAt ??= performance.now();
    this.#say("Setting pipeline to PLAYING ...");
    if (this.#pipeline.setState("playing") !== "failure") return;
    this.#failed = true;
    this.#end();
  }

  #buffering(percent: number): void {
    this.#options.progress?.status(`buffering... ${percent}%`);
    if (this.#isLive || this.#phase === "draining" || this.#isBuffering === percent < 100) return;
    this.#isBuffering = percent < 100;
    if (this.#phase === "prerolling") return;
    if (!this.#isBuffering) return this.#play();
    this.#say("Buffering, setting pipeline to PAUSED ...");
    this.#pipeline.setState("paused");
  }

  #end(): void {
    this.#phase = "over";
    this.#ended.resolve();
  }

  #say(...lines: string[]): void {
    this.#options.progress?.line(...lines);
  }
}
