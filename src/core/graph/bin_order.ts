import type { Element } from "./element.ts";

/**
 * A bin's children in the order in which they change state: each before all that feed it, so that nothing gets data
 * before it is ready for it. At equal depth, sinks come first and sources last.
 */
export function sinksFirst(children: readonly Element[]): Element[] {
  const members = new Set(children);
  const feeders = (element: Element) =>
    element.sinkPads.flatMap(({ peer }) => peer?.parent && members.has(peer.parent) ? [peer.parent] : []);
  const unplacedPeers = new Map(children.map((child) => [child, 0]));
  for (const feeder of children.flatMap(feeders)) unplacedPeers.set(feeder, unplacedPeers.get(feeder)! + 1);

  const lateness = ({ flags }: Element) => flags.includes("sink") ? 0 : flags.includes("source") ? 2 : 1;
  const order = new Set<Element>();
  let level = children.filter((child) => unplacedPeers.get(child) === 0).reverse();
  while (level.length > 0) {
    const next: Element[] = [];
    for (const element of level.sort((a, b) => lateness(a) - lateness(b))) {
      order.add(element);
      for (const feeder of feeders(element)) {
        unplacedPeers.set(feeder, unplacedPeers.get(feeder)! - 1);
        if (unplacedPeers.get(feeder) === 0) next.push(feeder);
      }
    }
    level = next;
  }
  // Whatever is left feeds itself, by way of a bin or a multiqueue.
  return [...new Set([...order, ...children])];
}
