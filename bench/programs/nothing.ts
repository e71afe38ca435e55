// What a runtime costs by itself.
export {};
