/** How many times longer than the short form the fault tests run. `npm run test:faults` defines it as 20. */
export const SCALE = typeof FAULT_SCALE === "undefined" ? 1 : FAULT_SCALE;
