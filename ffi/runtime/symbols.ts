/** What each C type is in JavaScript. */
interface Values {
  void: void;
  bool: boolean;
  i32: number;
  u32: number;
  i64: bigint;
  f64: number;
  text: string | null;
  bytes: Uint8Array;
  words: BigInt64Array;
  callback: Callback;
}

/** The C types that cross the bridge. */
export type CType = keyof Values;

/** A function pointer that a back end made. */
export type Callback = { readonly opaque: unique symbol };

/** A C function's type. */
export interface Signature {
  readonly takes: readonly Exclude<CType, "void">[];
  readonly gives: CType;
}

/** C functions by name. */
export type SymbolTable = Readonly<Record<string, Signature>>;

type Arguments<Types extends readonly CType[]> = { -readonly [Index in keyof Types]: Values[Types[Index]] };

/** The functions of a table, as JavaScript calls them. */
export type Bound<Table extends SymbolTable> = {
  readonly [Name in keyof Table]: (...values: Arguments<Table[Name]["takes"]>) => Values[Table[Name]["gives"]];
};

/** Every function of c-shim/playline.h, which has their rules. */
export const SYMBOLS = {
  pl_connect: { takes: ["callback"], gives: "bool" },
  pl_arm: { takes: [], gives: "void" },
  pl_mute: { takes: ["bool"], gives: "bool" },
  pl_take_events: { takes: [], gives: "text" },
  pl_reply: { takes: ["u32", "i32", "u32"], gives: "void" },

  pl_load_module: { takes: ["text"], gives: "text" },

  pl_node_new: { takes: ["text"], gives: "u32" },
  pl_pad_new: { takes: ["u32", "bool", "i32"], gives: "u32" },
  pl_set: { takes: ["u32", "text", "text"], gives: "text" },
  pl_get: { takes: ["u32", "text"], gives: "text" },
  pl_call: { takes: ["u32", "text", "text"], gives: "text" },
  pl_link: { takes: ["u32", "u32", "bool"], gives: "void" },
  pl_node_start: { takes: ["u32"], gives: "text" },
  pl_node_play: { takes: ["u32", "u32", "i64", "i64"], gives: "void" },
  pl_node_pause: { takes: ["u32"], gives: "void" },
  pl_node_flush: { takes: ["u32", "u32"], gives: "text" },
  pl_node_seek: { takes: ["u32", "u32", "u32", "f64", "i64", "i64"], gives: "void" },
  pl_node_position: { takes: ["u32"], gives: "i64" },
  pl_clock_time: { takes: ["u32"], gives: "i64" },
  pl_release: { takes: ["u32"], gives: "void" },

  pl_item_layout: { takes: ["u32", "words"], gives: "bool" },
  pl_item_retain: { takes: ["u32"], gives: "bool" },
  pl_view_finalizer: { takes: [], gives: "i64" },
  pl_item_format: { takes: ["u32"], gives: "text" },
  pl_item_share: { takes: ["u32", "bool"], gives: "u32" },
  pl_item_from: { takes: ["text", "bytes", "u32", "i64", "i64"], gives: "u32" },
} as const satisfies SymbolTable;

/** The native core's functions, under their C names. */
export type Shim = Bound<typeof SYMBOLS>;
