/** Throws unless a server answers there. One behind a login is there too: `lab doctor` tries the login. */
export async function checkStatus(method: string, url: string, path: string): Promise<void> {
  const response = await fetch(rootOf(url) + path, { method, signal: AbortSignal.timeout(5000) });
  await response.body?.cancel();
  if (!response.ok && response.status !== 401) throw new Error(`${method} ${path} answered ${response.status}`);
}

/** Without a login, and without the path of the API, which people tend to add. */
export function rootOf(url: string): string {
  return url.replace(/\/\/[^/]*@/, "//").replace(/\/(producer|api(\/v1)?)$/, "");
}
