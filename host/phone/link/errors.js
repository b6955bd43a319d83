// What can go wrong with a unit. Each message says what to do.

export class LinkError extends Error {}

/** Worth another connection. */
export class LinkLost extends LinkError {}

export class WrongKey extends LinkError {}

export class Refusal extends LinkError {
  /** @param {string} place such as "barn.group.0.count" @param {string} reason */
  constructor(place, reason) {
    super(`The unit refused: ${reason}.`);
    this.place = place;
    this.reason = reason;
  }
}
