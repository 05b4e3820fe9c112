/** One way in which a new schema breaks with an earlier one. */
export interface Break {
  /** A stable name for the kind of break, such as `field-removed`. */
  rule: string;
  /** The declaration or field that it concerns. */
  path: string;
  message: string;
}
