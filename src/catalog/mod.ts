export { ElementFactory } from "./element_factory.ts";
