// Preloaded into a server, to answer ../remote-server.ts in milliseconds or megabytes.
process.on("message", (question) => {
  if (question === "cpu") {
    const { user, system } = process.cpuUsage();
    return void process.send((user + system) / 1000);
  }
  const peak = (process.resourceUsage().maxRSS * 1024) / 1e6;
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  process.send({ heap: heapUsed / 1e6, resident: rss / 1e6, peak });
});
process.on("disconnect", () => process.exit());
