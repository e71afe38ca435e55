/** The names of a file's tests, by result. */
export interface Results {
  passed: string[];
  failed: string[];
  skipped: string[];
}

const TEST_CASE = /<testcase name="([^"]*)"[^>]*?(?:\/>|>(.*?)<\/testcase>)/gs;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Reads the JUnit report of either runtime. */
export function parseJunit(xml: string): Results {
  const cases = [...xml.matchAll(TEST_CASE)].map(([, name, body = ""]) => ({
    name: name.replace(/&(\w+);/g, (entity, key) => ENTITIES[key] ?? entity),
    body,
  }));
  const results: Results = { passed: [], failed: [], skipped: [] };
  for (const { name, body } of cases) {
    // Deno lists a `describe` as a test too, beside its "group > test" members.
    if (cases.some((other) => other.name.startsWith(`${name} > `))) continue;
    results[/<(failure|error)\b/.test(body) ? "failed" : body.includes("<skipped") ? "skipped" : "passed"].push(name);
  }
  return results;
}
