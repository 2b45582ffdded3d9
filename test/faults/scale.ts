/** How many times longer than the short form the fault tests run. `npm run test:faults` sets 20. */
export const SCALE = Number(process.env.FAULT_SCALE ?? 1);
