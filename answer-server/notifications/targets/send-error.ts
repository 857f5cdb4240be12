/** Why one attempt failed. */
export class SendError extends Error {
  /** The target works and objects to this one notification, so the next need not wait. */
  readonly rejected: boolean;
  /** Milliseconds that the target asked us to stay away. */
  readonly retryAfter: number;

  constructor(message: string, { rejected = false, retryAfter = 0 }: { rejected?: boolean; retryAfter?: number } = {}) {
    super(message);
    this.rejected = rejected;
    this.retryAfter = retryAfter;
  }
}
