import { type ClosableStorage, openFileStorage } from "../runtime/node/file-storage.ts";
import { UsageError } from "./usage-error.ts";

export interface StorageFlags {
  data: string;
}

export async function openStorage({ data }: StorageFlags): Promise<ClosableStorage> {
  try {
    return openFileStorage(data);
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    if (message.includes("locked"))
      throw new UsageError(`the data folder ${data} is in use by another logtally: stop it, or choose another folder`);
    throw new UsageError(`cannot open the data folder ${data}: ${message}`);
  }
}
