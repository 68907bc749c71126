import { FileFacts } from "./file-facts";
import { LoadPlan } from "./plan";
import { Session, Visit } from "./visit";

export async function checkAccess(visit: Visit, session: Session, next: FileFacts, plan: LoadPlan): Promise<void> {
    void [visit, session, next, plan];
}
