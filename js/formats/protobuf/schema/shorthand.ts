// The built-in files are kept as names and numbers, and these spell them out as `.proto` text.

/**
 * `fields` is a list such as `string name 1, Field[] fields 2`, where `[]` marks a repeated field and `!`
 * a required one. Others get `label`. Words after the number are the field's options.
 */
export function messageText(label: string, name: string, fields: string, nested: string[]): string {
  const lines = (fields ? fields.split(/,\s+/) : []).map((field) => {
    const [type, fieldName, number, option] = field.split(" ");
    const ownLabel = type.endsWith("[]") ? "repeated " : type.endsWith("!") ? "required " : label;
    return `  ${ownLabel}${type.replace(/\[\]|!/, "")} ${fieldName} = ${number}${option ? ` [${option}]` : ""};\n`;
  });
  return `message ${name} {\n${lines.join("")}${nested.join("")}}\n`;
}

/** `members` is a list such as `A B C=5 D`, numbered from 0 or from the last number given. */
export function enumText(name: string, prefix: string, members: string): string {
  let next = 0;
  const lines = members.split(/\s+/).map((member) => {
    const [memberName, given] = member.split("=");
    if (given) next = Number(given);
    return `  ${prefix}${memberName} = ${next++};\n`;
  });
  return `enum ${name} {\n${lines.join("")}}\n`;
}
