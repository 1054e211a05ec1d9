// The baseline for start-up: a program that imports nothing.
export {};
