import { types } from "node:util";
import type { workspace } from "@databricks/sdk-experimental";
import { ContentError } from "../content-error.ts";

/** Bytes, or a Node or web stream of them. Text is written as UTF-8. */
export type ByteSource =
  | Uint8Array
  | ArrayBuffer
  | string
  | AsyncIterable<Uint8Array | string>
  | Iterable<Uint8Array>
  | ReadableStream<Uint8Array>;

export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array>;

/** Where an installation's files are. Paths are absolute. */
export interface Storage {
  userName(): Promise<string>;
  /** Returns `undefined` for a missing file. Throws a `ContentError` for a folder, or a file over `maxBytes`. */
  read(path: string, maxBytes: number): Promise<Uint8Array | undefined>;
  /** Makes missing folders, and returns `storedPath`. */
  write(path: string, bytes: Uint8Array): Promise<string>;
  writeDbfs(path: string, chunks: Chunks): Promise<void>;
  /** Lists files and notebooks at any depth, but not folders. */
  list(folder: string): Promise<workspace.ObjectInfo[]>;
  remove(folder: string): Promise<void>;
}

const COMMENT_PREFIXES: Readonly<Record<string, string>> = { py: "#", scala: "//", sql: "--" };
const SOURCE_FILE = /^(?<stem>.*[^/])\.(?<extension>py|scala|sql)$/i;
// Enough for a notebook's header and the line end after it.
const HEADER_BYTES = 40;

/** A source file with a notebook header becomes a notebook, and loses its extension. */
export function storedPath(path: string, bytes: Uint8Array): string {
  const source = SOURCE_FILE.exec(path)?.groups;
  if (!source) return path;
  const header = `${COMMENT_PREFIXES[source.extension!.toLowerCase()]} Databricks notebook source`;
  const start = toBytes(bytes).toString("utf8", 0, HEADER_BYTES);
  const [firstLine] = start.split(/[\r\n]/);
  return firstLine === header ? source.stem! : path;
}

export function isAFolder(): ContentError {
  return new ContentError("it is a folder");
}

export function toBytes(given: Uint8Array | ArrayBuffer | string): Buffer {
  if (typeof given === "string") return Buffer.from(given);
  if (ArrayBuffer.isView(given)) return Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  if (types.isArrayBuffer(given)) return Buffer.from(given);
  throw new TypeError("The content must be bytes or text.");
}

export function toChunks(source: ByteSource): Chunks {
  const isObject = typeof source === "object" && source !== null && !ArrayBuffer.isView(source);
  const isChunked = isObject && (Symbol.asyncIterator in source || Symbol.iterator in source);
  return isChunked ? (source as Chunks) : [toBytes(source as Uint8Array)];
}
