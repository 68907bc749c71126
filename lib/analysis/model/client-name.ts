import { Lit } from "../logic/circuit";
import { Text } from "./inputs";
import { Space } from "./space";

const ASK_NAME = "the client's DNS name (--fqdn, --no-fqdn)";

export function clientName({ inputs }: Space): Text {
    return inputs.text(["fqdn"], ASK_NAME, { ordinary: "client.example" });
}

export function hasDnsName({ inputs }: Space): Lit {
    return inputs.exists(["fqdn"], ASK_NAME, () => "client.example");
}
