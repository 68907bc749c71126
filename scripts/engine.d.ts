export function cachePath(...names: string[]): string;
export function folderOnPath(program: string): string | undefined;
export function findEngine(options?: { optimized?: boolean }): string | undefined;
export function ensureEngine(options?: { optimized?: boolean }): string;
export function engineEnvironment(engine: string, folder: string): NodeJS.ProcessEnv;
