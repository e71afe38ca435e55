// Importing node:process would be counted as Playline's start-up.
export const args: string[] = typeof Deno === "undefined" ? globalThis.process.argv.slice(2) : Deno.args;
