export * from "./api.ts";
export { type ClosableStorage, openFileStorage } from "./runtime/node/file-storage.ts";
export { createImportReader } from "./runtime/node/import-reader.ts";
export { openMemoryStorage } from "./runtime/node/memory-storage.ts";
