/** One bare address. Nothing that could name a second recipient or start a header fits. */
export const EMAIL_PATTERN =
  '[^\\s\\x00-\\x1f\\x7f@<>()\\[\\],;:"\\\\]{1,64}@[^\\s\\x00-\\x1f\\x7f@<>()\\[\\],;:"\\\\]{1,189}';

export function isEmailAddress(text: string): boolean {
  return new RegExp(`^${EMAIL_PATTERN}$`).test(text);
}
