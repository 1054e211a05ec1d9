// Reads a response as a person would read its page.
export const AS_BROWSER = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

/** The status, the heading and the text on one line, such as "200 Workspace connected …". Entities stay escaped. */
export async function readPage(pending: Response | Promise<Response>): Promise<string> {
  const response = await pending;
  const [main = ""] = /<main.*<\/main>/s.exec(await response.text()) ?? [];
  return `${response.status} ${main.replaceAll(/<[^>]*>/g, "")}`.replaceAll(/\s+/g, " ").trim();
}
