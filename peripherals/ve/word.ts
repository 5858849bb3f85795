// A register that is one number, such as an address.
import { register } from "../kit/index.ts";

export const word = (offset: number, description: string) => register(offset, description, {});
