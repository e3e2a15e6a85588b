/** The CPU time of this process so far, on all its threads. */
export function cpuMsSoFar(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export function cpuMs(work: () => void): number {
  const before = cpuMsSoFar();
  work();
  return cpuMsSoFar() - before;
}
